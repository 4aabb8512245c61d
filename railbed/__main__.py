from railbed.cli import main

# The processes of `railbed conformance` import this module too.
if __name__ == "__main__":
    main()
