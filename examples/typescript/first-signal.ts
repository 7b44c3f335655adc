// Takes on an application, subscribes it to a test patient, publishes an event, and verifies the signal.
// With `make run` going, in this folder:
//
//   npm ci && npm run build
//   node build/first-signal.js ../../.zorgbus/stack.json "$(../../.venv/bin/zorgbus token --dir ../../.zorgbus \
//     --scope operator --scope publish --scope subscribe --sub 000000001 --role 01.015 --organisation 00000001)"

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { CloudEvent, HTTP } from "cloudevents";
import { Webhook } from "standardwebhooks";
import { publishEvents } from "./generated/event-distributor/index.js";
import { putReceiver } from "./generated/signal-handler/index.js";
import {
  endSubscription,
  putApplication,
  registerSubscription,
} from "./generated/subscription-register/index.js";

const [stackFile, token] = process.argv.slice(2);
const { services } = JSON.parse(readFileSync(stackFile, "utf8"));
const at = (service: string) => ({ baseUrl: services[service].url, auth: token, throwOnError: true }) as const;

const id = "typescript-app";
const type = "nl.zorgbus.data-changed.v1";
const about = { subject: "999990044", object: "722933" };

const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/signals`;

const application = { organisation: "00000001", receivesSignals: true };
await putApplication({ ...at("subscription-register"), path: { id }, body: application });
const { data: receiver } = await putReceiver({ ...at("signal-handler"), path: { id }, body: { url } });
const { data: subscription } = await registerSubscription({
  ...at("subscription-register"),
  body: { applicationId: id, eventType: type, ...about },
});

const arriving = once(server, "request") as Promise<[IncomingMessage, ServerResponse]>;
const event = new CloudEvent({ type, source: "urn:example:typescript", data: about });
await publishEvents({ ...at("event-distributor"), body: { ...event, specversion: "1.0", data: about } });

const [request, response] = await arriving;
const body = await text(request);
new Webhook(receiver.secret).verify(body, request.headers as Record<string, string>); // throws for a forgery
const signal = HTTP.toEvent({ headers: request.headers, body }) as CloudEvent<{ eventId: string }>;
response.writeHead(204, { connection: "close" }).end();
server.close();

await endSubscription({ ...at("subscription-register"), path: { id: subscription.id } });
console.log(`Verified a ${signal.type} of ${signal.data?.eventId === event.id ? "this" : "another"} event.`);
