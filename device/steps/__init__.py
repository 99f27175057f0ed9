"""The steps that programs are made of. Each reads like its clause."""
