// The members that share one register: how they get into their lanes, and out again.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <type_traits>

#include <canonica/ensemble/member.hpp>

namespace canonica::detail::ensembles {

/// Spare lanes repeat a running member. They then cost no iteration of their own, and the callable
/// never sees a state that is made up, or that of a member which has ended.
template <model Model>
class simd_group {
  using R = typename Model::R;
  using V = pack<R, Model::lanes>;
  using lane_parameter = typename parameter_over<typename Model::parameter_type, V>::type;
  using lane_system = typename system_from<decltype(Model::maker), lane_parameter>::type;

 public:
  using equations_type =
      stage_equations<typename Model::method_type, lane_system, typename Model::q_type,
                      typename Model::p_type, true, Model::lanes>;

  equations_type equations;
  stopping_rule<R, Model::lanes> rule;
  V change = 0;                ///< of the stages, in the last sweep
  mask_of<V> fresh{};          ///< the lanes that have no starting guess
  mask_of<V> flagged{};        ///< the lanes whose members must be taken out and treated alone
  mask_of<V> unresolved{};     ///< the lanes whose last step was far too long to trust
  bool has_slope = false;      ///< a splitting has taken a step since the lanes were filled
  std::size_t first_call = 0;  ///< of a splitting's present step
  lane_parameter parameter{};
  /// The time at which the members' own records stand.
  ensemble_clock<R> recorded;

  [[nodiscard]] std::span<member<Model>* const> members() const {
    return {members_.data(), count_};
  }
  void clear() { count_ = 0; }

  /// False if there is no lane left, or the member's dimensions are not those of the others.
  bool admit(member<Model>& one) {
    bool fits = count_ < Model::lanes;
    if (count_ > 0) {
      each_pair<Model>(one, *members_[0], [&](auto& a, auto& b) {
        fits = fits && dimensions_of(a.value) == dimensions_of(b.value);
      });
    }
    if (fits) members_[count_++] = &one;
    return fits;
  }

  void drop_ended() {
    const auto first = members_.begin();
    const auto ended = [](const member<Model>* one) { return one->end != nullptr; };
    count_ = static_cast<std::size_t>(std::remove_if(first, first + count_, ended) - first);
  }

  /// Fills the lanes from the records. A step of another length is no guide to the next.
  CANONICA_ONE_COPY void load(Model& model) {
    each_pair<Model>(*members_[0], equations, [](auto& kept, auto& part) {
      resize_like(kept.value, part.value);
      part.restart();
    });
    V last_step;
    repeat<Model::lanes, false>([&](std::size_t index) {
      member<Model>& one = *members_[index < count_ ? index : 0];
      one.each_number(equations, index, [](const R& kept, R& working) { working = kept; });
      lane(last_step, index) = one.h;
      if constexpr (Model::has_parameter) {
        for (std::size_t k = 0; k * sizeof(R) < sizeof(one.parameter); ++k) {
          lane(reinterpret_cast<V*>(&parameter)[k], index) =
              reinterpret_cast<const R*>(&one.parameter)[k];
        }
      }
    });
    has_slope = false;
    equations.t = recorded.t;
    equations.t_carry = recorded.carry;
    equations.set_step(recorded.h);
    fresh = magnitude(last_step - equations.h) > magnitude(equations.h) * V(equal_step_fraction);
    if (!Model::is_explicit && any_of(fresh)) equations.clear_increments(fresh);
    if constexpr (Model::has_parameter) {
      equations.system.target = &own_system_.emplace(model.maker(std::as_const(parameter)));
    } else {
      equations.system.target = &model.maker;
    }
  }

  /// Brings the records up to `now`.
  void store(const ensemble_clock<R>& now) {
    if (now.left == recorded.left) return;
    for (std::size_t index = 0; index < count_; ++index) {
      members_[index]->each_number(equations, index,
                                   [](R& kept, const R& working) { kept = working; });
      members_[index]->h = now.h;
    }
    recorded = now;
  }

 private:
  std::array<member<Model>*, Model::lanes> members_{};
  std::size_t count_ = 0;
  optional_member<Model::has_parameter, std::optional<lane_system>> own_system_;
};

}  // namespace canonica::detail::ensembles
