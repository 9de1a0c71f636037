from islands.cli import main

main(prog_name="islands")
