/* The sketch's main loop. A program may define its own main() instead. */
#include "adapter.h"

#include <dlfcn.h>

using namespace lcdemu_arduino;

/* A unit test defines none of these. */
extern "C" __attribute__((weak)) void setup();
extern "C" __attribute__((weak)) void loop();
__attribute__((weak)) void serialEvent();

int main()
{
    if (!setup || !loop)
        lcdemu_pc_fail_run("the sketch must define setup() and loop() in a file that includes <Arduino.h>. If "
                           "main() is in a library such as gtest_main, link that library first");
    init();
    setup();
    for (const uint32_t iteration_ns = get_costs().default_ns;; lcdemu_pc_consume_call_time(iteration_ns)) {
        loop();
        if (serialEvent && Serial.available())
            serialEvent();
    }
}

[[gnu::alias("main")]] static int run_sketch();

bool lcdemu_arduino::uses_default_main()
{
    return setup && dlsym(RTLD_DEFAULT, "main") == reinterpret_cast<void *>(run_sketch);
}
