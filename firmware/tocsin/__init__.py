"""Tocsin: firmware for an Emergency Alert System encoder/decoder."""

VERSION = "0.1.0"
