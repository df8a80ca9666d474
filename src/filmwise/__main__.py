from filmwise.cli import main

main()
