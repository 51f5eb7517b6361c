"""The built-in shapes.

In: a text such as `sphere-cone:nose_radius=5cm`.
Out: a `BuiltInShape`, whose closed mesh has vertices that are differentiable in its dimensions.
"""
