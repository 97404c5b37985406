/* The checks of lcdemu/host.h as Unity assertions: lcdemu_assert_row() and so on. Includes Unity. */
#ifndef LCDEMU_UNITY_H
#define LCDEMU_UNITY_H

#include "assertions.h"
#include "lcdemu.h"

#include <unity.h>

#define LCDEMU_FAIL_TEST(message) TEST_FAIL_MESSAGE(message)

#endif
