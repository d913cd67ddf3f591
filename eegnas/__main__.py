from eegnas.cli.main import main

main()
