from scenarios.cli import program

program()
