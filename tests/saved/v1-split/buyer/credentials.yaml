{version: 1, facility: buyer, user: LOTPACT_a34686003cf3b64d_6dbd0f28d0d97656, password: QaiFA83zHIradzCv0acuKevyq7gkU01p}
