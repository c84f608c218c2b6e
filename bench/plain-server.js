// The baseline: a folder of repositories over HTTP on loopback, with no hook and no login. Prints its port.
import { spawn } from 'node:child_process';
import { createServer } from 'node:http';

const root = process.argv[2];

/** Git's own server, `git http-backend`, behind the least that CGI needs. */
function httpBackend(request, response) {
  const [path, query = ''] = request.url.split('?');
  const env = {
    ...process.env,
    GIT_PROJECT_ROOT: root,
    GIT_HTTP_EXPORT_ALL: '1',
    REMOTE_USER: 'bench',
    REQUEST_METHOD: request.method,
    PATH_INFO: path,
    QUERY_STRING: query,
    CONTENT_TYPE: request.headers['content-type'],
    HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
    GIT_PROTOCOL: request.headers['git-protocol'],
  };
  const backend = spawn('git', ['http-backend'], { env, stdio: ['pipe', 'pipe', 'inherit'] });
  request.pipe(backend.stdin).on('error', () => {});
  let head = Buffer.alloc(0);
  backend.stdout.on('data', function readHead(chunk) {
    head = Buffer.concat([head, chunk]);
    const end = head.indexOf('\r\n\r\n');
    if (end === -1) return;
    const headers = Object.fromEntries(
      head
        .toString('latin1', 0, end)
        .split('\r\n')
        .map((line) => line.split(': ')),
    );
    response.writeHead(Number.parseInt(headers.Status ?? '200', 10), headers).write(head.subarray(end + 4));
    backend.stdout.off('data', readHead).pipe(response);
  });
}

const server = createServer(httpBackend);
server.listen(0, '127.0.0.1', () => console.log(server.address().port));
