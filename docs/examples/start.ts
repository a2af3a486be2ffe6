// `npm start` runs the tour, and `npm start -- URL` prints the collection at that URL.
import { readCollection } from './read-collection.js';
import { openShop } from './shop.js';
import { tour } from './tour.js';

const [address] = process.argv.slice(2);

if (address === undefined) {
  const shop = await openShop();
  console.log(`A bike shop is open at ${shop.url}. The code of this tour is in docs/examples/tour.ts.`);
  await tour(shop.url).finally(shop.close);
} else {
  await readCollection(address).catch((error: Error) => {
    console.error(`${error.name}: ${error.message}`);
    process.exitCode = 1;
  });
}
