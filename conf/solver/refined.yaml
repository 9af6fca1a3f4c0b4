name: refined
