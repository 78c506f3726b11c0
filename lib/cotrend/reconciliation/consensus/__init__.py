"""One index that allows for every way in which a survey can go wrong, and integrates over how much each does.

    log index(j,t) = x(t) + q(j) + d(j,t) + e(j,t) + o(j,t)

x is the stock, q a survey's catchability and d its changes, e its error, and o a rare outlier.
"""
