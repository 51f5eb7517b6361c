"""How the solver is compiled, and where it runs. There is no physics here.

In: a pure function of pytrees, and the process's policy for compiling (`compiling`).
Out: that function as a `stage`, compiled with the XLA options that suit it (`xla_options`). The command also
caches each stage's executable on disk (`stage_cache`, `stage_file`). `devices` finds hardware by its name.
"""
