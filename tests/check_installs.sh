#!/usr/bin/env bash
# Install the package as a user would, away from the checkout and without the book's tools.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
python="$checkout/.venv/bin/python"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset NLCORR_DATA PYTHONPATH
cd "$work"

"$python" -m build --outdir dist "$checkout" >/dev/null
"$python" -m venv env
for source in dist/*.whl "git+file://$checkout"; do
  env/bin/python -m pip install --quiet "$source"
  env/bin/nlcorr analyze --example --report report.html
  grep -q "<img" report.html
  env/bin/python - <<'PY'
import importlib.util

import nlcorr
from nlcorr.studies import load_results

assert "site-packages" in nlcorr.__file__
assert importlib.import_module("nlcorr.surrogates").iaaft is nlcorr.iaaft
assert nlcorr.example_series("river").size > 3000
assert nlcorr.example_ecg().size == 108_000
assert load_results("heart_failure").sizes["record"] > 0
for tool in ("sphinx", "IPython", "ipywidgets", "dask"):
    assert importlib.util.find_spec(tool) is None, f"{tool} came with the package"
PY
  env/bin/python -m pip uninstall --quiet --yes nlcorr
  rm report.html
  echo "Installed and ran from $source"
done

# Colab: its own kernel and widgets, which the install cell must leave alone, and no nlcorr.
env/bin/python -m pip install --quiet ipykernel==6.17.1 ipython==7.34.0 ipywidgets==7.7.1
env/bin/python -m ipykernel install --prefix "$work" --name colab
env/bin/python -m pip freeze >before.txt
cp "$checkout/chapters/02-nonlinearity-index.ipynb" chapter.ipynb
"$python" "$checkout/chapters/_ext/tidy.py" --repository "file://localhost$checkout" chapter.ipynb
JUPYTER_PATH="$work/share/jupyter" PYTHONPATH="$checkout/tests/plugins" \
  "$python" -m pytest -q -p move_sliders --nbval-lax --nbval-kernel-name colab chapter.ipynb
env/bin/python -m pip freeze >after.txt
grep -q '^nlcorr' after.txt
if grep -vxFf after.txt before.txt; then
  echo "The install cell replaced those packages." >&2
  exit 1
fi
echo "Ran a chapter and its sliders with Colab's kernel and widgets"
