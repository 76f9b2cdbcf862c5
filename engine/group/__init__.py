"""Who is with whom, and where is their centre?"""
