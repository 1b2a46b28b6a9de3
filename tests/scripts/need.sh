# `need`, with nothing but mocks on its PATH, so that no real package manager can be reached.
source "$(dirname "$0")/../support/checks.sh"
source "$root/tools/scripts/packages.sh"
mkdir bin
ln -s "$(command -v head)" "$(command -v env)" bin

mock() {
  printf '#!%s\n%s\n' "$BASH" "$2" >"bin/$1"
  chmod +x "bin/$1"
}
mock dpkg-query 'case $3 in have) echo installed ;; removed) echo config-files ;;
  "libboost1.*-dev") printf "%s\n" not-installed ${BOOST:-} ;; *) exit 1 ;; esac'
mock apt-get 'echo "$*" >>calls; [[ $1 != "${FAILING:-}" ]]'
mock id 'echo "${USER_ID:-0}"'

mocked() (
  : >calls
  PATH=$scratch/bin
  need "$@"
)
installed=$'update -qq\ninstall -y --no-remove --no-install-recommends lack removed -qq'

mocked have
same "$(<calls)" ""

mocked lack have removed
same "$(<calls)" "$installed"

BOOST=installed mocked libboost-dev
same "$(<calls)" ""
mocked libboost-dev
same "$(<calls)" "${installed/lack removed/libboost-dev}"

FAILING=update mocked lack removed
same "$(<calls)" "$installed"

FAILING=install refused "nothing was removed" mocked lack removed
same "$(<calls)" "$installed"

command="apt-get update && apt-get install -y --no-remove --no-install-recommends lack"
USER_ID=1000 refused "$command" mocked have lack
same "$(<calls)" ""

mock sudo 'exit 1' # it would ask for a password
USER_ID=1000 refused "$command" mocked have lack
same "$(<calls)" ""

mock sudo '[[ $1 == -n ]] && { [[ $2 == true ]] || { echo sudo >>calls && "${@:2}"; }; }'
USER_ID=1000 mocked lack removed
same "$(grep -v sudo calls)" "$installed"
same "$(grep -c sudo calls)" 2

rm bin/dpkg-query
[[ $(mocked lack 2>&1) == *"not Debian"*lack ]] || fail "another system is not told what it needs"
same "$(<calls)" ""
