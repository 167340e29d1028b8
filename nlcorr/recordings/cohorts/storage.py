"""Where the cohorts' files are kept, whether they are whole, and how they are fetched."""

import hashlib
import os
import stat
from contextlib import suppress
from pathlib import Path

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import number_between, whole_number
from nlcorr.methods.common.progress import progress_bar
from nlcorr.recordings.cohorts.catalogue import checksums, find


def data_root() -> Path:
    """Return the folder named by ``NLCORR_DATA``, or else the user's cache."""
    if folder := os.environ.get("NLCORR_DATA"):
        return Path(folder).expanduser().absolute()
    try:
        import pooch
    except ImportError:  # As in a browser, which downloads nothing.
        return Path.home() / ".cache" / "nlcorr"
    return Path(pooch.os_cache("nlcorr"))


def cohort_folder(cohort: str) -> Path:
    """Return the folder in which a cohort's files belong."""
    return data_root() / find(cohort).folder


def cohort_available(cohort: str) -> bool:
    """Say whether every file of a cohort is on this computer. Nothing is downloaded.

    Examples
    --------
    >>> import nlcorr
    >>> if nlcorr.cohort_available("fantasia"):
    ...     record = nlcorr.load_record("fantasia", "f1y01")
    """
    folder = cohort_folder(cohort)
    return all((folder / name).is_file() for name in checksums(cohort))


def require(*cohorts: str) -> None:
    """Refuse to go on unless all these cohorts are present."""
    if absent := [cohort for cohort in dict.fromkeys(cohorts) if not cohort_available(cohort)]:
        raise InputError(
            f"Files of {', '.join(absent)} are not in {data_root()}; run "
            f"`nlcorr download {' '.join(absent)}`, or set NLCORR_DATA to a folder that has them."
        )


def verified(cohort: str, name: str) -> Path:
    """Return the path of one of a cohort's files, if it is there and matches its checksum."""
    path = cohort_folder(cohort) / name
    if not path.is_file():
        require(cohort)
    if not _matches(path, checksums(cohort)[name]):
        raise InputError(
            f"{path} does not match its pinned checksum; "
            f"run `nlcorr download {cohort}` to replace it."
        )
    return path


def _matches(path: Path, digest: str) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == digest


def download_cohort(
    cohort: str,
    *,
    mirror: str | None = None,
    timeout: float = 30,
    retries: int = 2,
    progress: bool = True,
) -> Path:
    """Fetch the beat annotations of a public cohort. No ECG signal is fetched.

    Files go to the folder named by the environment variable ``NLCORR_DATA``, or else to the user's
    cache. Each is put in place only once it matches its pinned SHA-256. Whole files are not
    fetched again, so calling this again resumes an interrupted download or repairs a damaged one.
    Whoever may read the folder may read its files.

    Parameters
    ----------
    cohort : str
        A name from :func:`cohort_info`.
    mirror : str, optional
        The HTTP(S) address of a copy of the data folder, to use in place of the publisher's site.
    timeout : float
        How many seconds of silence from the server end an attempt.
    retries : int
        How many more attempts a file gets after a failure.
    progress : bool
        Whether to show a progress bar, if standard error is a terminal.

    Returns
    -------
    pathlib.Path
        The cohort's folder.

    Raises
    ------
    OSError
        If a file cannot be fetched whole, or cannot be written.

    Examples
    --------
    This needs a network connection.

    >>> import nlcorr
    >>> folder = nlcorr.download_cohort("fantasia")  # doctest: +SKIP
    """
    import pooch

    entry, folder, pinned = find(cohort), cohort_folder(cohort), checksums(cohort)
    timeout = number_between(timeout, "timeout", 0, 86400)
    retries = whole_number(retries, "retries", minimum=0)
    if mirror is not None and not str(mirror).startswith(("http://", "https://")):
        raise InputError(
            f"mirror is {mirror!r}; it must start with http:// or https://. "
            "To use a local folder, set NLCORR_DATA."
        )
    url = entry.url if mirror is None else f"{mirror.rstrip('/')}/{entry.folder}/"
    wanted = [name for name, digest in pinned.items() if not _matches(folder / name, digest)]
    source = pooch.Pooch(folder, url, registry=pinned, retry_if_failed=retries)
    downloader = pooch.HTTPDownloader(timeout=timeout, chunk_size=2**16)

    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")  # Its line for every file would break up the progress bar.
    try:
        for name in progress_bar(wanted, cohort, unit="file", show=progress and bool(wanted)):
            (folder / name).unlink(missing_ok=True)
            source.fetch(name, downloader=downloader)
    except (OSError, ValueError) as error:
        raise OSError(
            f"Could not fetch {url}{name}: {_explain(error, folder, timeout)}. "
            f"Whole files are kept; `nlcorr download {cohort}` carries on from here."
        ) from error
    finally:
        logger.setLevel(level)
        for name in pinned:
            _share(folder / name)
    return folder


def _share(path: Path) -> None:
    """Give a file its folder's permissions, if it still has those of a temporary file."""
    with suppress(OSError):  # It is absent, or another user's.
        if stat.S_IMODE(path.stat().st_mode) == 0o600:
            path.chmod(path.parent.stat().st_mode & 0o666)


def _explain(error: Exception, folder: Path, timeout: float) -> str:
    """Put a failure of pooch, or of the HTTP library under it, in a few plain words."""
    from requests import exceptions as http

    if isinstance(error, http.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code} {error.response.reason}"
    # A stall in the middle of a file arrives as a ConnectionError.
    if isinstance(error, http.Timeout) or "timed out" in str(error):
        return f"the server was silent for {timeout:g} s"
    if isinstance(error, http.ChunkedEncodingError):
        return "the connection broke before the file was complete"
    if isinstance(error, http.SSLError):
        return f"a secure connection could not be made ({error})"
    if isinstance(error, http.ConnectionError):
        return "the server could not be reached, or refused the connection"
    if isinstance(error, OSError) and not isinstance(error, http.RequestException):
        return f"{folder} cannot be written ({error}); set NLCORR_DATA to a folder that can"
    if str(error).startswith("SHA256 hash"):
        return "what arrived does not match the pinned checksum, and was discarded"
    return str(error).rstrip(".")
