foreach name : ['geometry', 'optics', 'images', 'response']
  test(
    name,
    executable(
      'test_' + name,
      name + '.c',
      'fixture.c',
      c_args: test_args,
      dependencies: [program_dep, test_dep],
    ),
    suite: 'render',
  )
endforeach
