"""The checks behind each lesson's exercises. Reading them spoils the answers."""
