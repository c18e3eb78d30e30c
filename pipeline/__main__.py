from lpipe.cli import main

main(prog_name="lpipe")
