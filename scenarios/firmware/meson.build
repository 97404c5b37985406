example = executable('test_lcd', 'lcd.c', 'test_lcd.c', dependencies: [lcdemu_dep, cmocka])
test('firmware example', example, suite: 'host')
