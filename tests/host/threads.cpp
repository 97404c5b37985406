// The headers from C++, and hosts on several threads at once.
#include "test.h"

// These follow cmocka on purpose: its macros must not break the standard headers.
#include <sstream>
#include <string>
#include <thread>
#include <vector>

static std::string format_label(size_t display, int count)
{
    std::ostringstream text;

    text << display << " at " << count << "°";
    if (text.fail())
        fail_msg("cannot format the label of display %zu", display);
    return text.str();
}

static void print_counter(lcdemu_host *host, size_t display)
{
    lcdemu_config config{};

    config.bus = display % 2 != 0 ? LCDEMU_BUS_PCF8574 : LCDEMU_BUS_6800;
    lcdemu_host_init(host, &config);
    lcdemu_host_begin(host, 4);
    for (int count = 0; count <= 100; count++) {
        lcdemu_host_move_to(host, 1, 0);
        lcdemu_host_print(host, format_label(display, count).c_str());
    }
}

TEST(test_hosts_on_different_threads_share_nothing)
{
    std::vector<lcdemu_host> hosts(8);
    std::vector<std::thread> threads;

    threads.reserve(hosts.size());
    for (size_t i = 0; i < hosts.size(); i++)
        threads.emplace_back(print_counter, &hosts[i], i);
    for (std::thread &thread : threads)
        thread.join();
    for (size_t i = 0; i < hosts.size(); i++) {
        lcdemu_assert_row(&hosts[i], 1, format_label(i, 100).c_str());
        lcdemu_assert_no_findings(&hosts[i]);
    }
}
