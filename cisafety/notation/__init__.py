"""How names, numbers and units are typed and shown. It knows nothing of studies."""
