/* The whole library, for C and C++. cmocka.h, gtest.h and unity.h add assertions for those frameworks. */
#ifndef LCDEMU_LCDEMU_H
#define LCDEMU_LCDEMU_H

#include "bindings.h"
#include "core.h"
#include "findings.h"
#include "host.h"
#include "vcd.h"

#endif
