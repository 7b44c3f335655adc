const services = [
  "event-distributor",
  "subscription-register",
  "signal-handler",
  "price-sync",
  "bsn-fill",
  "accountability",
];

export default services.map((service) => ({
  input: `../../docs/api/${service}.openapi.json`,
  output: { path: `generated/${service}`, importFileExtension: ".js" },
}));
