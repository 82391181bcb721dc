from batchfw._cli import main

main()
