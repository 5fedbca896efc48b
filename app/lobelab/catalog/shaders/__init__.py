"""Users' shader files as models: those written for Lobelab, and those written for anything else."""
