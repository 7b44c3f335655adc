# These must equal the arguments in zorgbus.runtime.broker.declare, or the services cannot start consuming.
apiVersion: rabbitmq.com/v1beta1
kind: Queue
metadata:
  name: every-queue
spec:
  type: quorum
  durable: true
  deletionPolicy: retain
  arguments:
    x-delivery-limit: 20
    x-dead-letter-exchange: zorgbus.dead
    x-dead-letter-strategy: at-least-once
    x-overflow: reject-publish
