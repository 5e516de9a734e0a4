"""The facts about a training record that every answer rests on, each worked out in one place."""
