"""What every layer uses: array types, phrases, progress, threads and safe writing."""
