// Runs one model from an installed package, loaded both ways.
const assert = require('node:assert/strict');
const { createServer } = require('node:http');
const { createApi } = require('restmix');
const { AMSApi } = require('restmix/styles');

const server = createServer((_request, response) => response.end('{"bike":{"id":1,"frame_size":54}}'));

server.listen(0, '127.0.0.1', async () => {
  assert.equal((await import('restmix')).createApi, createApi);
  assert.ok((await import('restmix/plugins')).DefaultPacker);

  const api = createApi({ baseUrl: `http://127.0.0.1:${server.address().port}` }).rebase(AMSApi);
  assert.equal((await api.model('/bikes').$find(1)).frameSize, 54);
  server.close().closeAllConnections();
});
