# check-layers, on a copy of the headers: it finds each kind of fault that is planted there.
source "$(dirname "$0")/../support/checks.sh"
mkdir tools
cp -r "$root/include" .
cp -r "$root/tools/scripts" tools

# plant <header> <line> <what the check must say>
plant() {
  mkdir -p "include/canonica/$(dirname "$1")"
  touch "include/canonica/$1"
  cp "include/canonica/$1" kept
  echo "$2" >>"include/canonica/$1"
  refused "$3" python3 -B tools/scripts/check-layers
  mv kept "include/canonica/$1"
}

python3 -B tools/scripts/check-layers
plant step/layout.hpp '#include <canonica/solver/solver.hpp>' "step may include only"
plant checkpoint/body.hpp '#include <canonica/output/event.hpp>' "checkpoint may include only"
plant step/layout.hpp '#include <Eigen/Core>' "which only solver/newton/, solver/constrained/ may"
plant stepping.hpp '#include <boost/hana.hpp>' "must not depend on boost/hana"
plant run/stepper.hpp 'same_as<Form, separable_form>' "names separable_form"
plant simd/real.hpp '#include <canonica/simd/pack.hpp>' "through a cycle"
plant other/new.hpp '' "which is no layer"
