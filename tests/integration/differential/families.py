"""The syntax of each family's commands. template.py explains the notation.

A template of one command is also sent mangled, and inside transactions. One of several commands
is a scenario, sent as it is.
"""

EXPIRY = "EX seconds|PX milliseconds|EXAT unix_seconds|PXAT unix_milliseconds"
CONDITION = "[NX|XX|GT|LT|XX GT|XX LT|NX GT|GT LT]"
SCAN_OPTIONS = "[MATCH pattern] (COUNT 100000|COUNT 100000|[COUNT count])"

STRING = [
    f"SET string member <[NX|XX] [GET] [{EXPIRY}|KEEPTTL]>",
    "SET string (whole|score)",
    "(SETNX|GETSET|APPEND) string member",
    "SETEX string seconds member",
    "PSETEX string milliseconds member",
    "(GET|GET|STRLEN|GETDEL) string",
    f"GETEX string [{EXPIRY}|PERSIST]",
    "(MSET|MSETNX) {string member}",
    "MGET {key}",
    "(INCR|DECR) string",
    "(INCRBY|DECRBY) string increment",
    "INCRBYFLOAT string score",
    "(GETRANGE|SUBSTR) string index index",
    "SETRANGE string offset member",
    "MSET 'lcs:0 member 'lcs:1 member ; APPEND 'lcs:0 pattern ; APPEND 'lcs:1 pattern ; "
    "LCS 'lcs:0 ('lcs:1 |'none ) <[LEN] [IDX] [MINMATCHLEN count] [WITHMATCHLEN]>",
]

GENERIC = [
    "(DEL|UNLINK|EXISTS|TOUCH) {key}",
    "(TYPE|PERSIST) key",
    "(TTL|PTTL|EXPIRETIME|PEXPIRETIME) key",
    f"EXPIRE key seconds {CONDITION}",
    f"PEXPIRE key milliseconds {CONDITION}",
    f"EXPIREAT key unix_seconds {CONDITION}",
    f"PEXPIREAT key unix_milliseconds {CONDITION}",
    "(RENAME|RENAMENX) key key",
    "COPY key key <[DB db] [REPLACE]>",
    "MOVE key db",
    "OBJECT ENCODING key",
    "OBJECT FREQ key",
    "DEL 'other ; OBJECT (REFCOUNT|IDLETIME) 'other",
    "KEYS pattern",
    f"SCAN 0 <[TYPE type_name] {SCAN_OPTIONS}>",
    "(RANDOMKEY|DBSIZE)",
]

DATABASE = ["SELECT db", "SELECT db", "SELECT 0", "SWAPDB db db", "(FLUSHDB|FLUSHALL) [SYNC|ASYNC]"]

LIMIT = "[LIMIT index signed_count]"
SORT_OPTIONS = f"[BY sort_pattern] {LIMIT} [{{GET sort_pattern}}] [ASC|DESC] [ALPHA]"
SORT = [
    f"SORT (list|set|zset) <{SORT_OPTIONS} [STORE list]>",
    f"SORT_RO (list|set|zset) <{SORT_OPTIONS}>",
    "MSET {weight_key (digit|digit|digit|score)}",
    "HSET record_key 'f digit",
    "(RPUSH list|SADD set) {digit}",
    "ZADD zset {digit digit}",
    "DEL (list|set|zset)",
]

END = "(LEFT|RIGHT)"
LIST = [
    "(LPUSH|RPUSH) list {member}",
    "(LPUSH|RPUSH|LPUSHX|RPUSHX) list ({member}|{member}|crowd)",
    "(LPOP|RPOP) list [count]",
    "LLEN list",
    "LINDEX list index",
    "LRANGE list index index",
    "LSET list index member",
    "LINSERT list (BEFORE|AFTER) member member",
    "LREM list signed_count member",
    "LTRIM list (index index|1 -2|digit -1)",
    "LPOS list member <[RANK signed_count] [COUNT count] [MAXLEN count]>",
    "RPUSH 'list:1 {1 digit} ; LPOS 'list:1 1 <[RANK signed_count] [COUNT count] [MAXLEN count]>",
    f"LMOVE list list {END} {END}",
    "RPOPLPUSH list list",
    f"LMPOP counted_lists {END} [COUNT count]",
    "(BLPOP|BRPOP) {list} timeout",
    f"(BLMOVE list list {END} {END}|BRPOPLPUSH list list) timeout",
    f"BLMPOP timeout counted_lists {END} [COUNT count]",
    f"RPUSH 'list:0 member ; ((BLPOP|BRPOP) [list] 'list:0 timeout|BRPOPLPUSH 'list:0 list timeout"
    f"|BLMOVE 'list:0 list {END} {END} timeout|BLMPOP timeout 2 list 'list:0 {END} [COUNT count])",
]

HASH = [
    "(HSET|HSET|HMSET) hash {member member}",
    "HSET hash ({member (whole|score)}|crowd_with_values)",
    "HSET 'fresh ({member member}|crowd_with_values) ; OBJECT ENCODING 'fresh ; DEL 'fresh",
    "HSETNX hash member member",
    "(HGET|HEXISTS|HSTRLEN) hash member",
    "HMGET hash {member}",
    "HDEL hash ({member}|{member}|crowd)",
    "(HLEN|HKEYS|HVALS|HGETALL|OBJECT ENCODING) hash",
    "HINCRBY hash member increment",
    "HINCRBYFLOAT hash member score",
    "HRANDFIELD hash [signed_count|signed_count WITHVALUES]",
    f"HSCAN hash 0 <{SCAN_OPTIONS}>",
]

SET = [
    "SADD set ({member}|{whole})",
    "SADD set ({member}|{whole}|crowd)",
    "SREM set ({member}|{whole}|crowd)",
    "(SCARD|SMEMBERS|OBJECT ENCODING) set",
    "SADD 'fresh crowd_of_integers ; OBJECT ENCODING 'fresh ; DEL 'fresh",
    "SISMEMBER set member",
    "SMISMEMBER set {member}",
    "SMOVE set set member",
    "(SINTER|SUNION|SDIFF) {set}",
    "(SINTERSTORE|SUNIONSTORE|SDIFFSTORE) set {set}",
    "SINTERCARD counted_sets [LIMIT count]",
    "(SPOP set [count]|SRANDMEMBER set [signed_count])",
    f"SSCAN set 0 <{SCAN_OPTIONS}>",
]

AGGREGATE = "[AGGREGATE (SUM|MIN|MAX)]"
SORTED_SET = [
    "ZADD zset ({score member}|{score member}|crowd_with_scores)",
    "ZADD zset <[NX|XX] [GT|LT] [CH]> {score member}",
    "ZADD zset <[NX|XX] [GT|LT] [CH] INCR> score member",
    "(ZADD 'fresh ({score member}|crowd_with_scores)|ZUNIONSTORE 'fresh weighted_sources) ; "
    "OBJECT ENCODING 'fresh ; DEL 'fresh",
    "ZINCRBY zset score member",
    "ZREM zset ({member}|{member}|crowd)",
    "(ZCARD|OBJECT ENCODING) zset",
    "(ZSCORE|ZRANK|ZREVRANK) zset member",
    "ZADD 'zset:1 score 'm1 ; ZSCORE 'zset:1 'm1 ; ZRANK 'zset:1 'm1 ; ZREVRANK 'zset:1 'm1",
    "ZMSCORE zset {member}",
    "(ZCOUNT|ZCOUNT|ZREMRANGEBYSCORE) zset score_bound score_bound",
    "ZREMRANGEBYRANK zset index index",
    "(ZRANGE zset index index [REV]|ZREVRANGE zset index index) [WITHSCORES]",
    f"ZRANGE zset score_bound score_bound <BYSCORE [REV] {LIMIT} [WITHSCORES]>",
    f"(ZRANGEBYSCORE|ZREVRANGEBYSCORE) zset score_bound score_bound <{LIMIT} [WITHSCORES]>",
    f"ZRANGESTORE zset zset (index index|score_bound score_bound BYSCORE {LIMIT}) [REV]",
    "(ZPOPMIN|ZPOPMAX) zset [count]",
    "ZMPOP counted_zsets (MIN|MAX) [COUNT count]",
    f"(ZUNION|ZINTER) weighted_sources <{AGGREGATE} [WITHSCORES]>",
    f"(ZUNIONSTORE|ZINTERSTORE) zset weighted_sources {AGGREGATE}",
    "(ZDIFF (counted_zsets|2 set zset|2 zset set) [WITHSCORES]|ZDIFFSTORE zset counted_zsets)",
    "ZINTERCARD (counted_zsets|2 set zset) [LIMIT count]",
    "ZRANDMEMBER zset [signed_count|signed_count WITHSCORES]",
    f"ZSCAN zset 0 <{SCAN_OPTIONS}>",
    "((BZPOPMIN|BZPOPMAX) {zset} timeout|BZMPOP timeout counted_zsets (MIN|MAX) [COUNT count])",
    "ZADD 'zset:0 digit member ; ((BZPOPMIN|BZPOPMAX) [zset] 'zset:0 timeout"
    "|BZMPOP timeout 2 zset 'zset:0 (MIN|MAX) [COUNT count])",
]

LEXICAL = [
    "ZADD lex ({0 member}|{0 member}|crowd_with_zeros) ; ZCARD lex",
    "(ZLEXCOUNT|ZLEXCOUNT|ZREMRANGEBYLEX) lex lex_bound lex_bound",
    f"(ZRANGEBYLEX|ZREVRANGEBYLEX) lex lex_bound lex_bound {LIMIT}",
    f"(ZRANGE|ZRANGESTORE zset) lex lex_bound lex_bound <BYLEX [REV] {LIMIT}>",
]

BITMAP = [
    "SETBIT string bit_offset bit",
    "GETBIT string bit_offset",
    "BITCOUNT string [index index [BYTE|BIT]|index index]",
    "BITPOS string bit [index|index index|index index (BYTE|BIT)]",
    "BITOP ((AND|OR|XOR) string {string}|NOT string string)",
    "BITFIELD string {GET field_type field_offset"
    "|[OVERFLOW (WRAP|SAT)] (SET|INCRBY) field_type field_offset field_value}",
    # Redis tells no watcher when the string grows for a write that then fails.
    "UNWATCH ; BITFIELD string {OVERFLOW (FAIL|FAIL|WRAP) (SET|INCRBY) field_type field_offset "
    "field_value}",
    "BITFIELD_RO string {GET field_type field_offset}",
    "(SET string member|GET string)",
]

HYPERLOGLOG = [
    "PFADD sketch [{member}|{member}]",
    "PFADD sketch ({member}|strangers)",
    "PFCOUNT {sketch}",
    "PFMERGE sketch [{sketch}|{sketch}]",
    "(GET|GET|DEL) sketch",
    "(SET 'other (member|HYLL)|RPUSH 'other 1) ; (PFADD 'other 1|PFCOUNT [sketch] 'other "
    "|PFMERGE 'other sketch|PFMERGE sketch 'other ) ; DEL 'other",
]

ORDER = "[ASC|DESC] [COUNT count [ANY]]"
DETAILS = "[WITHCOORD] [WITHDIST] [WITHHASH]"
AREA = "(FROMMEMBER member|FROMLONLAT place) (BYRADIUS length unit|BYBOX length length unit)"
GEO = [
    "GEOADD geo <[NX|XX] [CH]> {place member}",
    "GEOADD geo ({place member}|crowd_with_places)",
    "(GEOPOS|GEOHASH) geo {member}",
    "GEODIST geo member member [unit]",
    f"GEOSEARCH geo <{AREA} {ORDER} {DETAILS}>",
    f"GEOSEARCHSTORE zset geo <{AREA} {ORDER}>",
    f"((GEORADIUS|GEORADIUS_RO) geo place|(GEORADIUSBYMEMBER|GEORADIUSBYMEMBER_RO) geo member) "
    f"length unit <{ORDER} {DETAILS}>",
    f"(GEORADIUS geo place|GEORADIUSBYMEMBER geo member) length unit <{ORDER} STORE zset>",
    # The last bits of a stored distance depend on the order of the arithmetic.
    f"(GEOSEARCHSTORE 'near geo {AREA} STOREDIST|GEORADIUS geo place length unit STOREDIST 'near )"
    " ; ZCOUNT 'near 0.01 length ; DEL 'near",
    "(ZRANGE geo 0 9 WITHSCORES|ZREM geo crowd)",
    f"SET 'other 1 ; (GEOADD 'other place 1|GEOPOS 'other 1|GEOHASH 'other 1|GEODIST 'other 1 2"
    f"|GEOSEARCH 'other {AREA}) ; DEL 'other",
]

# history.py makes the well-formed transactions, out of the other families' commands.
TRANSACTIONS = [
    "WATCH {key}",
    "(UNWATCH|EXEC|DISCARD)",
    "MULTI ; (MULTI|WATCH key|UNWATCH|NOSUCH member|GET|SELECT db|PING) ; INCR string ; EXEC",
]

FAMILIES = {
    "string": STRING, "generic": GENERIC, "sort": SORT, "list": LIST, "hash": HASH, "set": SET,
    "sorted-set": SORTED_SET, "lexical": LEXICAL, "bitmap": BITMAP, "hyperloglog": HYPERLOGLOG,
    "geo": GEO, "transactions": TRANSACTIONS,
}
