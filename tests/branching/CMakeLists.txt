# values.json is read by commands/test_branching.py.
