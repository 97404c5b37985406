# Each NAME is built from NAME.c, and starts from the files in seeds/NAME and the tokens in
# NAME.dict where those exist. As a test it runs briefly, from a fixed seed. For a long run:
#   build/tests/fuzz/fuzz-NAME -max_total_time=600 CORPUS_DIRECTORY tests/fuzz/seeds/NAME
pool = declare_dependency(
  sources: 'pool.c',
  link_args: '-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free',
)
reader = [reading_dep, pool]
replay = [program_dep, pool, declare_dependency(link_args: '-Wl,--wrap=search_parallel,--wrap=find_likely_wiring')]
fuzzers = {
  'core': {'uses': [internal_dep], 'runs': 10000},
  'csv': {'uses': reader, 'runs': 10000},
  'dsview': {'uses': reader, 'runs': 3000},
  'firmware': {'uses': [image_dep, arm_image_dep], 'runs': 10000},
  'gzip': {'uses': reader, 'runs': 3000},
  'replay': {
    'uses': replay,
    'runs': 3000,
    'c_args': '-DSLOW_ONE_IN=1024',
    'args': ['-entropic=0', '-len_control=0', '-max_len=64'],
  },
  'replay_slow': {'uses': replay, 'runs': 300, 'c_args': '-DSLOW_ONE_IN=1', 'source': 'replay'},
  'saleae': {'uses': reader, 'runs': 3000},
  'scenario': {'uses': [scenario_dep], 'runs': 10000},
  'options': {'uses': [program_dep], 'runs': 20000},
  'session_metadata': {'uses': reader, 'runs': 5000},
  'session_samples': {'uses': reader, 'runs': 5000},
  'vcd': {'uses': reader, 'runs': 10000},
}

fs = import('fs')
foreach name, fuzzer : fuzzers
  program = executable(
    'fuzz-' + name,
    fuzzer.get('source', name) + '.c',
    c_args: [test_args, fuzzer.get('c_args', [])],
    link_args: '-fsanitize=fuzzer',
    dependencies: fuzzer['uses'],
  )
  args = ['-seed=1', '-runs=@0@'.format(fuzzer['runs']), '-timeout=25', '-verbosity=0']
  args += fuzzer.get('args', [])
  if fs.exists(name + '.dict')
    args += '-dict=' + meson.current_source_dir() / name + '.dict'
  endif
  if fs.is_dir('seeds' / name)
    # libFuzzer writes into the first directory argument, so the seeds are passed as a list.
    list = run_command(
      python,
      '-c',
      'import pathlib, sys; print(*sorted(pathlib.Path(sys.argv[1]).iterdir()), sep=",", end="")',
      meson.current_source_dir() / 'seeds' / name,
      check: true,
    )
    args += '-seed_inputs=' + list.stdout()
  endif
  test(name, program, args: args, suite: 'fuzz', timeout: 300)
endforeach
