subdir('avr')
subdir('arm')

# The unit tests of an SDK measure the exact cost of its calls, so their own code must take no time.
no_block_cost_args = ['-fno-sanitize-coverage=trace-pc']

if have_pc
  subdir('native')
  subdir('arduino')
  subdir('python')
endif

c_sdks = {
  'stm32': {'unit': 'hal', 'wiring': ['--map', 'rs=PB0,e=PB1,d=PB[15:12]'], 'scenario': 'counter'},
  'pico': {'unit': 'sdk', 'wiring': ['--bus', 'pcf8574'], 'scenario': 'voltmeter'},
}
foreach sdk, config : have_pc ? c_sdks : {}
  program = executable(
    sdk + '_' + config['unit'],
    sdk / config['unit'] + '.c',
    c_args: ['-std=c23'] + no_block_cost_args,
    dependencies: [adapter_deps[sdk], test_dep],
  )
  test(config['unit'], program, suite: sdk)

  example = meson.project_source_root() / 'scenarios' / sdk
  test(
    'example',
    executable(sdk + '_example', example / 'main.c', dependencies: adapter_deps[sdk]),
    args: config['wiring'] + ['--corners', '--scenario', example / config['scenario'] + '.scenario'],
    suite: sdk,
  )

  firmware = executable(sdk + '_programs', sdk / 'programs.c', c_args: ['-std=c23', '-g'], dependencies: adapter_deps[sdk])
  test(
    'programs',
    python,
    args: [files(sdk / 'test_programs.py')],
    env: program_environment + {'FIRMWARE': firmware.full_path()},
    depends: firmware,
    suite: sdk,
  )
endforeach
