# Several kinds of integrator that go a little way, so optimising would cost more than it saves.
canonica_add_test(events events.cpp)
target_compile_options(test_events PRIVATE -O0)
