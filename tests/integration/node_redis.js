// Drives the server on the given port with node-redis in RESP3, and prints what it saw as JSON.
const { createClient, WatchError } = require("redis");

function connect() {
    const socket = { host: "127.0.0.1", port: Number(process.argv[2]), reconnectStrategy: false };
    return createClient({ RESP: 3, socket }).connect();
}

async function scan(client) {
    await Promise.all(Array.from({ length: 500 }, (_, i) => client.set(`item:${i}`, "v")));
    const found = new Set();
    for await (const keys of client.scanIterator({ MATCH: "item:*", COUNT: 20 })) {
        keys.forEach((key) => found.add(key));
    }
    return [...found].sort();
}

async function transactions(client, other) {
    await client.watch("count");
    const replies = await client.multi().set("count", "1").incr("count").get("count").exec();
    await client.watch("count");
    await other.incr("count");
    const aborted = await client.multi().incr("count").exec().catch((e) => e instanceof WatchError);
    return { replies, aborted };
}

async function blockingPops(client, other) {
    const timedOut = await client.blPop("jobs", 0.01);
    const popped = client.blPop("jobs", 0);
    while (!(await other.info("clients")).includes("blocked_clients:1"));
    await other.rPush("jobs", "first");
    return { timedOut, popped: await popped };
}

async function main() {
    const [client, other] = await Promise.all([connect(), connect()]);
    console.log(JSON.stringify({
        protocol: (await client.sendCommand(["HELLO"])).proto,
        scanned: await scan(client),
        ...(await transactions(client, other)),
        ...(await blockingPops(client, other)),
    }));
    await Promise.all([client.close(), other.close()]);
}

main();
