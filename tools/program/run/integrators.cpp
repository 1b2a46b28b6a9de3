// The methods that are compiled into `run`, and the integrators of all but the default one.
#include "run/integrators.hpp"

#include <algorithm>
#include <concepts>

#include <boost/hana/concat.hpp>

#include <canonica/catalogue.hpp>

#include "run/typed_integrator.hpp"

namespace program {
namespace {

namespace hana = boost::hana;

constexpr auto compiled_methods = [] {
  using namespace cn::detail::maths;
  constexpr auto default_and_verlet =
      hana::make_tuple(entry_for<gauss_family, 8>, entry_for<lobatto_iiia_iiib_family, 2>);
#ifdef CANONICA_FEW_METHODS
  return default_and_verlet;
#else
  constexpr auto more_gauss =
      hana::make_tuple(entry_for<gauss_family, 1>, entry_for<gauss_family, 2>,
                       entry_for<gauss_family, 4>, entry_for<gauss_family, 6>);
  return hana::concat(hana::concat(default_and_verlet, more_gauss), cn::catalogue::methods);
#endif
}();

#ifdef CANONICA_FEW_METHODS
constexpr auto compiled_splittings = hana::make_tuple(hana::at_c<0>(cn::catalogue::splittings));
#else
constexpr auto compiled_splittings = cn::catalogue::splittings;
#endif

}  // namespace

std::vector<std::string> runnable_splittings() {
  std::vector<std::string> names;
  hana::for_each(compiled_splittings, [&](const auto& entry) { names.emplace_back(entry.name); });
  return names;
}

std::vector<std::string> runnable_methods() {
  std::vector<std::string> names;
  hana::for_each(compiled_methods, [&](const auto& entry) { names.emplace_back(entry.name); });
  std::sort(names.begin(), names.end());
  return names;
}

std::unique_ptr<any_integrator> make_any_integrator(const std::string& method,
                                                    const problem& chosen) {
  if (method.find("any") != std::string::npos) {
    reject_usage("a method with a free parameter is for proofs only, and cannot be run");
  }
  std::unique_ptr<any_integrator> integrator;
  hana::for_each(compiled_methods, [&]<class Entry>(const Entry& entry) {
    if (entry.name != method) return;
    if constexpr (std::same_as<typename Entry::type, cn::gauss<8>>) {
      integrator = default_integrator_for(chosen);
    } else {
      integrator = integrator_for<typename Entry::type>(chosen);
    }
  });
  hana::for_each(compiled_splittings, [&]<class Entry>(const Entry& entry) {
    if (entry.name != method) return;
    if (chosen.of == problem::kind::double_pendulum) {
      reject_usage(method +
                   " is a splitting, and needs H = T(p) + V(q), but the double pendulum's kinetic "
                   "energy depends on its angles; take another --method, such as 'gauss 4'");
    }
    integrator = second_order_integrator_for<typename Entry::type>(chosen);
  });
  return integrator;
}

}  // namespace program
