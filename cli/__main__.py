"""`python -m cli` is `dic`, for when the scripts folder is not on the path."""

from cli.app import main

if __name__ == "__main__":
    main()
