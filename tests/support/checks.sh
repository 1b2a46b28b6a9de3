# For tests written in shell: the checkout in $root, a scratch folder outside it, and assertions.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# same <actual> <expected>
same() { [[ $1 == "$2" ]] || fail "expected '$2', got '$1'"; }

# refused <text> <command>...: the command fails and says the text, however its lines are broken.
refused() {
  local said
  if said=$("${@:2}" 2>&1); then fail "no failure of: ${*:2}"; fi
  [[ $(tr -s ' \n' ' ' <<<"$said") == *"$1"* ]] || fail "'${*:2}' did not say '$1', but: $said"
}
