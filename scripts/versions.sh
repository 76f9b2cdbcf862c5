#!/usr/bin/env bash
# Runs the tests on other versions of the libraries, or of QGIS.
#   macos    all that needs no QGIS, on the libraries of its official macOS builds up to 3.40
#   oldest   `api`, on the oldest libraries that pyproject.toml allows
#   newest   `api`, on the newest Python found here and the newest libraries for it
#   any other word is a Debian suite, such as trixie or testing: see newer_qgis.sh
# The environments are kept under $ENVIRONMENTS. $TESTS replaces the tests that are run.
set -euo pipefail
cd "$(dirname "$0")/.."

environments=${ENVIRONMENTS:-$PWD/.venv/versions}
(($#)) || set -- macos oldest newest
tools=('pytest>=8,<9')
mapfile -t allowed < <(sed -n '/^dependencies/,/^]/s/ *"\(.*\)",/\1/p' pyproject.toml)
# Those builds have SciPy 1.5.1 and matplotlib 3.3.0, for which there are no Python 3.9 wheels.
macos=(numpy==1.20.1 scipy==1.5.4 matplotlib==3.3.3 jinja2==2.11.2 'markupsafe<2.1' 'pandas<1.5'
  'pyparsing<3' 'geopandas<1' 'shapely<2' contourpy pyogrio tqdm)

# The newest Python whose version matches a pattern: on the path, or of pyenv or uv.
find_python() {
  local python
  for python in $(compgen -c python3 | grep -E '^python3(\.[0-9]+)?$' | sort -u) \
    "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.*/bin/python3 \
    "$HOME"/.local/share/uv/python/cpython-3.*/bin/python3; do
    "$python" -c 'import sys; print("%d.%d" % sys.version_info[:2], sys.executable)' 2>/dev/null || :
  done | grep -E "^$1 " | sort -V | tail -1 | cut -d' ' -f2-
}

# name, Python's version, tests, libraries
run() {
  local name=$1 version=$2 tests=$3 home=$environments/$1 python
  shift 3
  python=$(find_python "$version") ||
    { echo "No Python $version was found. Install one, as with pyenv or uv." >&2; return 1; }
  [[ -x $home/bin/python ]] || "$python" -m venv "$home" || return
  "$home/bin/python" -m pip install -q --upgrade --only-binary :all: "${tools[@]}" "$@" || return
  # The checkout is the package, whatever its folder is called.
  mkdir -p "$home/plugins" && ln -sfn "$PWD" "$home/plugins/grouphmm"
  found="$("$home/bin/python" -V), $("$home/bin/python" -m pip freeze |
    grep -iE '^(numpy|scipy|matplotlib|jinja2|pandas|geopandas)==' | sed 's/==/ /;s/$/,/' | xargs) "
  # shellcheck disable=SC2086
  OPENBLAS_NUM_THREADS=1 PYTHONPATH=$home/plugins:$PWD/tests "$home/bin/python" -m pytest -q \
    -p without_qgis --tb=short -p no:cacheprovider --noconftest -o addopts= ${TESTS:-$tests}
}

of_api=$(grep -rlE 'import api|grouphmm\.(api|frames)' tests --include 'test_*.py' | xargs)
status=0
report=()
for name in "$@"; do
  found=""
  if case $name in
    macos) run macos '3\.9' "tests --ignore tests/plugin" "${macos[@]}" ;;
    oldest) run oldest '3\.9' "$of_api" "${allowed[@]/>=/==}" ;;
    newest) run newest '3\.[0-9]+' "$of_api" --upgrade-strategy eager "${allowed[@]}" ;;
    *) bash scripts/newer_qgis.sh "$name" ;;
    esac then
    report+=("$name: ${found}passed")
  else
    report+=("$name: ${found}FAILED")
    status=1
  fi
done
printf '%s\n' "${report[@]}"
exit $status
