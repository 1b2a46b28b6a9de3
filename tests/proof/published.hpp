// Published tableaux, typed in.
#pragma once

#include <canonica/methods.hpp>

namespace published {

using canonica::butcher;
constexpr canonica::surd q(long long n, long long d) { return canonica::fraction(n, d); }

inline constexpr auto classical =
    butcher({{}, {q(1, 2)}, {0, q(1, 2)}, {0, 0, 1}}, {q(1, 6), q(1, 3), q(1, 3), q(1, 6)});

// Dormand and Prince (1980), the solution of order 5.
inline constexpr auto dormand_prince =
    butcher({{},
             {q(1, 5)},
             {q(3, 40), q(9, 40)},
             {q(44, 45), q(-56, 15), q(32, 9)},
             {q(19372, 6561), q(-25360, 2187), q(64448, 6561), q(-212, 729)},
             {q(9017, 3168), q(-355, 33), q(46732, 5247), q(49, 176), q(-5103, 18656)}},
            {q(35, 384), 0, q(500, 1113), q(125, 192), q(-2187, 6784), q(11, 84)});

// Fehlberg (1968), the solution of order 8.
inline constexpr auto fehlberg = butcher(
    {{},
     {q(2, 27)},
     {q(1, 36), q(1, 12)},
     {q(1, 24), 0, q(1, 8)},
     {q(5, 12), 0, q(-25, 16), q(25, 16)},
     {q(1, 20), 0, 0, q(1, 4), q(1, 5)},
     {q(-25, 108), 0, 0, q(125, 108), q(-65, 27), q(125, 54)},
     {q(31, 300), 0, 0, 0, q(61, 225), q(-2, 9), q(13, 900)},
     {2, 0, 0, q(-53, 6), q(704, 45), q(-107, 9), q(67, 90), 3},
     {q(-91, 108), 0, 0, q(23, 108), q(-976, 135), q(311, 54), q(-19, 60), q(17, 6), q(-1, 12)},
     {q(2383, 4100), 0, 0, q(-341, 164), q(4496, 1025), q(-301, 82), q(2133, 4100), q(45, 82),
      q(45, 164), q(18, 41)},
     {q(3, 205), 0, 0, 0, 0, q(-6, 41), q(-3, 205), q(-3, 41), q(3, 41), q(6, 41)},
     {q(-1777, 4100), 0, 0, q(-341, 164), q(4496, 1025), q(-289, 82), q(2193, 4100), q(51, 82),
      q(33, 164), q(12, 41), 0, 1}},
    {0, 0, 0, 0, 0, q(34, 105), q(9, 35), q(9, 35), q(9, 280), q(9, 280), 0, q(41, 840),
     q(41, 840)});

// Ruth (1983): kicks of 7/24, 3/4 and -1/24, each followed by a drift of 2/3, -2/3 and 1.
inline constexpr auto ruth_drift =
    butcher({{}, {q(2, 3)}, {q(2, 3), q(-2, 3)}}, {q(2, 3), q(-2, 3), 1});
inline constexpr auto ruth_kick =
    butcher({{q(7, 24)}, {q(7, 24), q(3, 4)}, {q(7, 24), q(3, 4), q(-1, 24)}},
            {q(7, 24), q(3, 4), q(-1, 24)});

}  // namespace published
