"""The job record in SQL, which is the truth: the broker may lose anything at any time.

A transaction that changes a job starts by locking the job's row, and only then touches its pages.
Statements that run for every page or poll are built once, as constants: building one costs more than running it.
"""
