# .ci/run, with stand-ins for its phases: it runs them all, and fails if any one does.
source "$(dirname "$0")/../support/checks.sh"
mkdir -p .ci tools/scripts
cp "$root/.ci/run" .ci
echo 'ci_packages=(none); need() { [[ $FAILING != packages ]]; }' >tools/scripts/packages.sh
phases=(test check-{extended,format,layers,headers,lint,platforms,cuda,sanitize,python})
for phase in "${phases[@]}"; do
  printf '#!/bin/sh\necho "%s $CANONICA_WERROR" >>ran\n[ "$FAILING" != %s ]\n' "$phase" "$phase" \
    >"tools/scripts/$phase"
  chmod +x "tools/scripts/$phase"
done

FAILING=none bash .ci/run | tee said
grep -qE "^test +ok +[0-9]+ s elapsed" said || fail "no time is printed"
same "$(head -n 1 ran)" "test ON"
for phase in "${phases[@]}"; do
  rm ran
  FAILING=$phase refused "${phase#check-} FAILED" bash .ci/run
  same "$(sort -u ran | wc -l)" "${#phases[@]}"
done
FAILING=packages refused "packages FAILED" bash .ci/run
