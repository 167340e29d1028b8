"""Check a step of a lab, and let its solution stand in until the student has written it."""

import io
import textwrap
import traceback
import warnings
from contextlib import redirect_stdout

from nlcorr.methods.common.checks import one_of
from nlcorr.teaching.labs import cohorts, flaws, index
from nlcorr.teaching.labs.answers import Function, Mistake

STEPS = {step.__name__: step for lab in (index, cohorts, flaws) for step in lab.STEPS}
NEEDS = {
    "delta": ("gaussianise", "autocorrelation", "law"),
    "nonlinearity_p": ("gaussianise", "delta", "surrogate", "p_value"),
    "gain_interval": ("auc",),
}
UNWRITTEN = "Not written yet. Replace the `raise` line with your code."


def check(function: Function) -> None:
    """Try a student's function, whose name says which step it is, and print how it did.

    Examples
    --------
    >>> from nlcorr.teaching.labs import check
    >>> def p_value(observed, null):
    ...     return (null >= observed).mean()
    >>> check(p_value)
    p_value: Not yet. This is b/n, which can be 0. ...
    """
    name, problem = _name(function), fault(function)
    if are_solutions(function):
        message = "This is the book's solution, standing in. Run the cell that holds yours."
    elif problem in ("", UNWRITTEN):
        message = problem or "Right."
    elif earlier := _faulty_earlier_step(function):
        message = f"Not yet. It builds on `{earlier}`, which does not pass. Finish that first."
    else:
        message = f"Not yet. {problem}"
    _say(f"{name}: {message}")


def are_solutions(*functions: Function) -> bool:
    """Say whether these are all the book's solutions, whose results the text quotes.

    Examples
    --------
    >>> from nlcorr.teaching.labs import are_solutions
    >>> are_solutions(len)
    False
    """
    return all(getattr(function, "stands_in", False) for function in functions)


def ready(*functions: Function, own: bool = False) -> bool:
    """Say whether a cell that uses these functions can run, and print what it waits for.

    With ``own``, a solution that stands in does not count, so the cell gives nothing away.

    Examples
    --------
    >>> from nlcorr.teaching.labs import ready
    >>> def law(c):
    ...     raise NotImplementedError
    >>> ready(law)
    This cell will run once these pass their checks: law.
    False
    """
    borrowed = [_name(f) for f in functions if are_solutions(f)]
    with redirect_stdout(io.StringIO()):
        unready = [f for f in functions if (own and are_solutions(f)) or fault(f)]
        waiting = dict.fromkeys(_faulty_earlier_step(f) or _name(f) for f in unready)
    if waiting:
        _say(f"This cell will run once these pass their checks: {', '.join(waiting)}.")
    elif borrowed:
        _say(f"With the book's solution in place of yours: {', '.join(borrowed)}.")
    return not waiting


def solution(function: Function) -> Function:
    """Assert that a solution is right, and let it replace a stub but never a student's work.

    Examples
    --------
    >>> from nlcorr.teaching.labs import solution
    >>> def p_value(observed, null):
    ...     return "mine"
    >>> @solution
    ... def p_value(observed, null):
    ...     return (sum(null >= observed) + 1) / (len(null) + 1)
    >>> p_value(0, [])
    'mine'
    """
    name = _name(function)
    own = function.__globals__.get(name)
    with redirect_stdout(io.StringIO()):
        if (problem := fault(function)) and not _faulty_earlier_step(function):
            raise AssertionError(f"The solution of {name} is wrong. {problem}")
        if callable(own) and not are_solutions(own) and fault(own, name) != UNWRITTEN:
            return own
    function.__dict__["stands_in"] = True
    return function


def fault(function: Function, step: str | None = None) -> str:
    """Return what is wrong with a function, or an empty string."""
    judge = STEPS[step or _name(function)]
    try:
        with warnings.catch_warnings(action="ignore"):
            judge(function)
    except Mistake as mistake:
        return str(mistake)
    except Exception as error:
        code = getattr(function, "__code__", None)
        frames = [(frame.f_code, line) for frame, line in traceback.walk_tb(error.__traceback__)]
        if isinstance(error, NotImplementedError) and frames[-1][0] is code:
            return UNWRITTEN
        where = "".join([f" at line {line}" for found, line in frames if found is code][-1:])
        return f"It stopped{where} with {type(error).__name__}: {error}"
    return ""


def _name(function: Function) -> str:
    return one_of(getattr(function, "__name__", function), "The function's name", STEPS)


def _faulty_earlier_step(function: Function) -> str:
    known = getattr(function, "__globals__", {})
    earlier = NEEDS.get(_name(function), ())
    return next((name for name in earlier if name in known and fault(known[name], name)), "")


def _say(text: str) -> None:
    print(textwrap.fill(text, 76))
