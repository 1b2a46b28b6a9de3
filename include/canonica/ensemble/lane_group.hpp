// The members that share one register: how they get into their lanes, and out again.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>

#include <canonica/ensemble/lane_equations.hpp>

namespace canonica::detail::ensembles {

/// The rule of iterate_quickly(), lane by lane: a fixed point, or a stall at rounding level.
template <packed V>
struct lane_convergence {
  using R = typename V::value_type;
  using truth = typename V::mask_type;

  truth moving{};  ///< the lanes whose stages changed, and so need new increments
  truth open{};    ///< the lanes still to be judged
  V change = 0;    ///< the squared relative change of the last sweep
  V best = 0;
  V stalls = 0;

  CANONICA_INLINE void begin() { moving = open = !truth{}; }

  /// Returns the lanes that it gives up.
  CANONICA_INLINE truth judge(bool first, int patience, std::size_t entries) {
    moving = open && change != V(0);
    if (first) {
      open = moving;
      best = change;
      stalls = 0;
      return truth{};
    }
    const truth improved = change < best;
    best = V::blend(improved, change, best);
    stalls = V::blend(improved, 0, stalls + V(1));
    const truth settled = stalls >= V(patience) && change <= V(squared_rounding_level<R>(entries));
    const truth going = moving && !settled;
    const truth lost = going && stalls > V(3);
    open = going && !lost;
    return lost;
  }
};

/// Spare lanes repeat a running member. They then cost no iteration of their own, and the callable
/// never sees a state that is made up, or that of a member which has ended.
template <model Model>
class lane_group : public lane_equations<Model> {
  using R = typename Model::R;
  using V = pack<R, Model::lanes>;
  using lane_parameter = typename parameter_over<typename Model::parameter_type, V>::type;

  static auto make_system(Model& model, const lane_parameter& parameter) {
    if constexpr (Model::has_parameter) {
      return model.maker(parameter);
    } else {
      return absent{};
    }
  }

 public:
  using truth = typename V::mask_type;

  lane_convergence<V> convergence;
  truth fresh{};  ///< the lanes that have no starting guess
  lane_parameter parameter{};
  /// The time at which the members' own records stand.
  ensemble_clock<R> recorded;

  [[nodiscard]] std::span<member<Model>* const> members() const {
    return {members_.data(), count_};
  }
  void clear() { count_ = 0; }

  /// False if there is no lane left, or the member's lengths are not those of the others.
  bool admit(member<Model>& one) {
    bool fits = count_ < Model::lanes;
    if (count_ > 0) {
      each_pair<Model>(one, *members_[0],
                       [&](auto& a, auto& b) { fits = fits && a.size() == b.size(); });
    }
    if (fits) members_[count_++] = &one;
    return fits;
  }

  void drop_ended() {
    const auto first = members_.begin();
    const auto ended = [](const member<Model>* one) { return one->end != nullptr; };
    count_ = static_cast<std::size_t>(std::remove_if(first, first + count_, ended) - first);
  }

  auto& system(Model& model) {
    if constexpr (Model::has_parameter) {
      return *own_system_;
    } else {
      return model.maker;
    }
  }

  /// Fills the lanes from the records. A step of another length is no guide to the next.
  CANONICA_ONE_COPY void load(Model& model) {
    each_pair<Model>(*members_[0], *this, [](auto& kept, auto& part) { part.fit(kept.value); });
    V last_step;
    repeat<Model::lanes, false>([&](std::size_t index) {
      member<Model>& one = *members_[index < count_ ? index : 0];
      each_number(one, index, [](const R& kept, R& working) { working = kept; });
      lane(last_step, index) = one.h;
      if constexpr (Model::has_parameter) {
        for (std::size_t k = 0; k * sizeof(R) < sizeof(one.parameter); ++k) {
          lane(reinterpret_cast<V*>(&parameter)[k], index) =
              reinterpret_cast<const R*>(&one.parameter)[k];
        }
      }
    });
    const V h = recorded.h;
    fresh = magnitude(last_step - h) > magnitude(h) * V(0x1p-16);
    if (!Model::is_explicit && any_of(fresh)) {
      this->q.clear_increments(fresh);
      if constexpr (Model::has_p) this->p.clear_increments(fresh);
    }
    if constexpr (Model::has_parameter) own_system_.emplace(make_system(model, parameter));
  }

  /// Brings the records up to `now`.
  void store(const ensemble_clock<R>& now) {
    if (now.left == recorded.left) return;
    for (std::size_t index = 0; index < count_; ++index) {
      each_number(*members_[index], index, [](R& kept, const R& working) { kept = working; });
      members_[index]->h = now.h;
    }
    recorded = now;
  }

 private:
  CANONICA_INLINE void each_number(member<Model>& one, std::size_t index, const auto& body) {
    each_pair<Model>(one, *this, [&](auto& kept, auto& part) CANONICA_INLINE {
      part.each_number(kept, index, body);
    });
  }

  std::array<member<Model>*, Model::lanes> members_{};
  std::size_t count_ = 0;
  std::optional<decltype(make_system(std::declval<Model&>(),
                                     std::declval<const lane_parameter&>()))>
      own_system_;
};

}  // namespace canonica::detail::ensembles
