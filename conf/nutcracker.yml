# twemproxy in front of three kvservers. docs/sharding.md explains it.
kvserver:
  listen: 127.0.0.1:22121
  redis: true
  hash: fnv1a_64
  hash_tag: "{}"
  distribution: ketama
  # Milliseconds until a request to a silent server fails.
  timeout: 2000
  # Ejecting a dead server would move its keys to the others, and leave stale values once it is
  # back. Only a cache can afford that.
  auto_eject_hosts: false
  # address:port:weight name. Keys are placed by the name, so an address can change.
  servers:
    - 127.0.0.1:6380:1 shard1
    - 127.0.0.1:6381:1 shard2
    - 127.0.0.1:6382:1 shard3
