// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/wplnc/modem/demapper.h>

#include <iostream>

int main()
{
    using namespace gr::wplnc;
    const modem::HierarchicalDemapper demapper(modem::Superposition(1, 0));
    const Samples collisions{2, 0, -2, 0};
    const Channel channel{.gains = {{1}, {1}}, .noise_var = 0.1F};
    for (const float llr : demapper.demap(collisions, channel)) {
        std::cout << (llr < 0);
    }
    std::cout << '\n';
}
