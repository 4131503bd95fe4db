"""From what the user names to files on this machine: folders, archives and downloads."""
