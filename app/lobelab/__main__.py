from lobelab.cli.main import main

raise SystemExit(main())
