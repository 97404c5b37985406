/* The checks of lcdemu/host.h as fatal GoogleTest assertions: lcdemu_assert_row() and so on. Includes GoogleTest. */
#ifndef LCDEMU_GTEST_H
#define LCDEMU_GTEST_H

#include "assertions.h"
#include "lcdemu.h"

#include <gtest/gtest.h>

#define LCDEMU_FAIL_TEST(message) GTEST_FAIL() << (message)

#endif
