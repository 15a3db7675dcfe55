"""The front panel: LCD screens, menus, keys and lamps."""
