from zorgbus_cli.main import main

main()
