const NO_ANSWER = {
  problem: 'Redis does not answer.',
  advice: 'Check that it runs, cache.redisUrl (rediss:// if it speaks TLS), and the network.',
};

/** By the words of Redis 6, Redis 7, Valkey and Node. The first match counts. */
const PROBLEMS = [
  {
    pattern: /CROSSSLOT|MOVED|CLUSTERDOWN|cluster mode/i,
    problem: 'Redis runs in cluster mode, which is not supported, not even with one shard.',
    advice: 'Use a Redis with cluster mode turned off.',
  },
  {
    pattern: /DB index|0th database|unknown command .select|'select' command/i,
    problem: 'Redis does not let the service use the database in cache.redisUrl.',
    advice: 'Name a database that exists, or none. An ACL user needs +select for one other than 0.',
  },
  {
    pattern: /protected mode/i,
    problem: 'Redis is in protected mode, and takes no connection from another machine.',
    advice: 'Give Redis a password, and set cache.redisPasswordFile.',
  },
  {
    pattern: /max number of clients/i,
    problem: 'Redis has too many connections.',
    advice: 'Raise its maxclients.',
  },
  {
    pattern: /^(LOADING|BUSY)\b/,
    problem: 'Redis is loading its data, or busy with a script.',
    advice: "Wait until it has finished. If it lasts, read Redis's log.",
  },
  {
    pattern: /ENOTFOUND|EAI_AGAIN/,
    problem: "Redis's host name cannot be resolved.",
    advice: 'Check the host in cache.redisUrl. In Kubernetes, another namespace needs NAME.NAMESPACE.',
  },
  {
    pattern: /Unknown RESP type|Protocol error|wrong version number|packet length too long/i,
    problem: "The other side does not speak Redis's protocol, or not with this scheme.",
    advice: 'Check the port in cache.redisUrl, and use rediss:// exactly if Redis speaks TLS there.',
  },
  {
    pattern: /certificate required|alert (bad certificate|handshake failure)/i,
    problem: 'Redis wants a TLS client certificate, which is not supported.',
    advice: 'Set tls-auth-clients to no or optional in Redis, and use a password.',
  },
  {
    pattern: /WRONGPASS|NOAUTH|invalid password/i,
    problem: 'Redis refuses the user or the password.',
    advice: 'Check the user in cache.redisUrl, and the password.',
  },
  {
    pattern: /NOPERM|no permissions|user executing the script|ACL failure/i,
    problem: "Redis's ACL forbids a command, key or channel that the service needs.",
    advice: 'Give the user ~fas-claims:* &fas-claims:* +@all -@dangerous.',
  },
  {
    pattern: /\bOOM\b/,
    problem: 'Redis is full.',
    advice: 'Raise its maxmemory, or lower cache.ttl and cache.staleIfError.',
  },
  {
    pattern: /READONLY|MASTERDOWN/,
    problem: 'Redis is a read-only replica.',
    advice: 'Point cache.redisUrl at the primary.',
  },
  {
    pattern: /MISCONF|NOREPLICAS/,
    problem: 'Redis refuses writes, because it cannot save or lacks replicas.',
    advice: "Read Redis's log. The service needs no persistence.",
  },
  {
    pattern: /NOPROTO|subscriber mode|unknown (Redis )?command/i,
    problem: 'Redis lacks a command that the service needs.',
    advice:
      'Use Redis 6 or later, or Valkey, with scripting and publishing, and without a proxy that leaves commands out.',
  },
  {
    pattern: /does not come back/,
    problem: 'Redis does not pass evictions on.',
    advice: 'Connect to Redis itself, not through a proxy that drops messages.',
  },
  {
    pattern: /certificate|SSL routines/i,
    problem: 'TLS with Redis fails.',
    advice: 'Check cache.redisCaFile, and that the certificate is for the host in cache.redisUrl.',
  },
  {
    pattern: /EPIPE|ECONNRESET|connection was closed|Connection is closed/,
    problem: NO_ANSWER.problem,
    advice:
      'It closes the connection. If it is not restarting, it may have reached its maxclients, be in protected mode, speak TLS (use rediss://), or want a ' +
      'TLS client certificate, which is not supported.',
  },
  {
    pattern: /^(ERR|WRONGTYPE|NOSCRIPT|DENIED|EXECABORT) /,
    problem: 'Redis refuses a command.',
    advice: 'Its own words say why. No other program may use keys that start with fas-claims:.',
  },
];

const find = (failure: string) => PROBLEMS.find(({ pattern }) => pattern.test(failure)) ?? NO_ANSWER;

/** A sentence of our own, so that it is fit for `/health` and for callers. */
export const redisProblem = (failure: string): string => find(failure).problem;
export const redisAdvice = (failure: string): string => find(failure).advice;
