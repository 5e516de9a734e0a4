"""What the pages share: shell, controls and the network component.

It may import `session` and all that that may.
"""
