from procdoe.cli import console

console()
