arm_gcc = find_program('arm-none-eabi-gcc', required: false)
arm_classes = {
  'stm32': ['Parts', 'Flash', 'Clocks', 'Pins', 'Timers', 'Analog', 'Buses'],
  'programs': ['Examples', 'Backtraces', 'Files'],
  'processor': ['Exceptions', 'Scheduler', 'SystemRegisters', 'Faults', 'Cycles', 'Skipping'],
}
foreach file, names : have_arm and arm_gcc.found() ? arm_classes : {}
  foreach name : names
    test(
      name.to_lower(),
      python,
      args: [files('test_' + file + '.py'), name],
      env: program_environment + {'LCDEMU_ARM': arm_program.full_path()},
      depends: arm_program,
      suite: 'arm',
      timeout: 300,
    )
  endforeach
endforeach
