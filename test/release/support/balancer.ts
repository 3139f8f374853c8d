import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Daemon, startDaemon } from '../../support/keycloak/process.js';
import { tool } from '../../support/tools.js';

/** nginx, which sends each request to the next node in turn and skips one that is down. */
export function createBalancer(folder: string, port: number) {
  const file = (name: string) => join(folder, `nginx.${name}`);
  let nginx: Daemon | undefined;
  const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${file(name)};`,
  );
  const config = (ports: number[]) => `
    daemon off; master_process off; pid ${file('pid')};
    events {}
    http {
      ${temporaryPaths.join(' ')}
      log_format node '$upstream_addr';
      upstream nodes { ${ports.map((node) => `server 127.0.0.1:${node} max_fails=0;`).join(' ')} }
      server {
        listen 127.0.0.1:${port};
        keepalive_timeout 0;
        large_client_header_buffers 4 64k;
        access_log off;
        location = /ready { return 204; }
        location / {
          access_log ${file('log')} node;
          proxy_pass http://nodes;
          proxy_buffer_size 64k;
          proxy_buffers 8 64k;
          proxy_set_header X-Forwarded-For $remote_addr;
        }
      }
    }`;

  return {
    async sendTo(...ports: number[]) {
      await nginx?.stop();
      await writeFile(file('conf'), config(ports));
      nginx = startDaemon(tool('nginx'), ['-e', 'stderr', '-c', file('conf')]);
      await nginx.ready(`http://127.0.0.1:${port}/ready`);
    },
    /** The node of each request so far. */
    served: async () => (await readFile(file('log'), 'utf8')).trim().split('\n'),
    stop: async () => nginx?.stop(),
  };
}
