from lobelab.cli.supervisor import main

raise SystemExit(main())
