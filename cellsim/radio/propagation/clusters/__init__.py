"""The clusters and rays of 3GPP TR 38.901 V16.1.0, section 7.5, and the mean gain over them.

`tables` holds its parameters, `large_scale` step 4, `clusters` steps 5 to 7, and `draws` and
`rays` steps 8 to 10. `fading.cluster` sums the rays with their phases, which is step 11.
"""
