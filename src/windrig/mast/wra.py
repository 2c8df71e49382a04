def with_wra(s):
    return s
