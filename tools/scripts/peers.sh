# `find_peers` sets PYTHON, unless it is set, to an interpreter that has REBOUND and heyoka. It
# installs them from PyPI into build/peers_venv, and fails if it cannot. To be sourced.

find_peers() {
  [[ -z ${PYTHON:-} ]] || return 0
  PYTHON=build/peers_venv/bin/python
  $PYTHON -c 'import heyoka, rebound' 2>/dev/null && return 0
  python3 -c 'import ensurepip' 2>/dev/null || need python3-venv
  python3 -m venv build/peers_venv &&
    $PYTHON -m pip install --quiet --only-binary :all: 'rebound>=5.2' 'heyoka>=7.13' >&2
}
