assert(import('fs').read('bindings.c').contains('"@0@"'.format(meson.project_version())), 'update lcdemu_get_version()')

host_sources = files(
  'backpack.c',
  'bindings.c',
  'characters.c',
  'checks.c',
  'corners.c',
  'driver.c',
  'host.c',
  'peripherals.c',
  'pins.c',
  'state.c',
  'transfers.c',
  'vcd_writer.c',
)
