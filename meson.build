project(
  'lcdemu',
  'c',
  version: '1.0.0',
  meson_version: '>=0.61',
  # On a Debian without dpkg-dev, Meson's own libdir is lib64, where pkg-config does not look.
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=3', 'libdir=lib'],
)

cc = meson.get_compiler('c')
python = find_program('python3')
# As a subproject, only the library is built by default.
is_top_level = not meson.is_subproject()
features = {}
foreach part : ['tools', 'viewer', 'avr', 'arm', 'pc', 'tests']
  features += {part: get_option(part).disable_auto_if(not is_top_level)}
endforeach

strict_args = cc.get_supported_arguments(
  '-Wconversion',
  '-Wshadow',
  '-Wformat=2',
  '-Wmissing-prototypes',
  '-Wstrict-prototypes',
  '-Wundef',
  '-Wvla',
  '-Wwrite-strings',
)

# c_std stays c11 for the library: Meson would reject a newer value for an old cross compiler, even
# in a subproject. The programs and tests override it with these arguments.
c23_args = ['-std=c23', '-D_XOPEN_SOURCE=700', '-D_FILE_OFFSET_BITS=64']
cpp23_args = ['-std=c++23']
min_compiler_version = {'gcc': '16', 'clang': '22'}.get(cc.get_id(), '0')
compiler_is_supported = cc.version().version_compare('>=' + min_compiler_version)
compiler_error = (
  'the programs and tests need GCC 16 or clang 22, but the compiler is @0@ @1@. Set CC and CXX, or ' +
  'build only the C11 library with -Dauto_features=disabled'
).format(cc.get_id(), cc.version())
tool_args = strict_args + c23_args + ['-DLCDEMU_VERSION="@0@"'.format(meson.project_version())]

# Tracing comparisons helps a fuzzer through a parser. In code that only computes, it is most of the cost.
no_trace_cmp_args = get_option('fuzz') ? ['-fno-sanitize-coverage=trace-cmp'] : []
if get_option('fuzz')
  sanitizers = ['-fsanitize=fuzzer-no-link,address,undefined', '-fno-sanitize-recover=all']
  add_project_arguments(sanitizers, '-g', language: 'c')
  add_project_link_arguments(sanitizers, language: 'c')
endif

subdir('fonts')
subdir('emu')
if have_tools or features['viewer'].enabled()
  subdir('viewer')
endif
if is_top_level
  subdir('docs')
endif

cmocka = dependency('cmocka', version: '>=1.1', required: features['tests'])
if cmocka.found()
  assert(compiler_is_supported, compiler_error)
  subdir('tests')
  subdir('scenarios/firmware')
endif
