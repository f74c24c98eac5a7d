"""Trees that share their unchanged stretches.

rope          a balanced binary tree over pieces of prefix code, never changed once it is made
drafts        how pieces are made
cursor        finding a position, a subtree's end or a parent in O(log size), and replacing pieces
shared_trees  `Trees`, in terms of those three
packing       ropes as words in a checkpoint, with each shared stretch once
"""
