"""Statistics on concentrations: spikes, validations, relative accuracy and audits."""
