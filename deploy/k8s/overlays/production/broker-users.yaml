# A service declares and binds its own queues. That takes configure and write on the queue, and configure and
# read on its exchange. It has no right to a queue that it sends to, because configure also deletes one.
# deploy/trial/definitions.json holds the same rights.
apiVersion: rabbitmq.com/v1beta1
kind: User
metadata:
  name: event-distributor
spec:
  importCredentialsSecret: {name: event-distributor-broker}
---
apiVersion: rabbitmq.com/v1beta1
kind: Permission
metadata:
  name: event-distributor
spec:
  userReference: {name: event-distributor}
  permissions:
    configure: '^zorgbus\.(event-distributor(\..+)?|events|matching|dead)$'
    write: '^zorgbus\.(event-distributor(\..+)?|handlers|matching)$'
    read: '^zorgbus\.(event-distributor(\..+)?|events|matching|dead)$'
---
apiVersion: rabbitmq.com/v1beta1
kind: TopicPermission
metadata:
  name: event-distributor.matching
spec:
  userReference: {name: event-distributor}
  permissions: {exchange: zorgbus.matching, write: '^changes$', read: '^changes-wanted\.event-distributor$'}
---
apiVersion: rabbitmq.com/v1beta1
kind: User
metadata:
  name: subscription-register
spec:
  importCredentialsSecret: {name: subscription-register-broker}
---
apiVersion: rabbitmq.com/v1beta1
kind: Permission
metadata:
  name: subscription-register
spec:
  userReference: {name: subscription-register}
  permissions:
    configure: '^zorgbus\.(subscription-register(\..+)?|handler\.subscription-register(\.dead)?|handlers|matching|dead)$'
    write: '^zorgbus\.(subscription-register(\..+)?|handler\.subscription-register(\.dead)?|events|matching)$'
    read: '^zorgbus\.(subscription-register(\..+)?|handler\.subscription-register(\.dead)?|handlers|matching|dead)$'
---
# A service may use only its own event types as routing keys. So it cannot publish other events by leaving out
# user_id; see docs/security.md.
apiVersion: rabbitmq.com/v1beta1
kind: TopicPermission
metadata:
  name: subscription-register.events
spec:
  userReference: {name: subscription-register}
  permissions: {exchange: zorgbus.events, write: '^nl\.zorgbus\.(subscription-(taken|removed|expiring)|synchronisation-finished)\.v1$', read: '^$'}
---
apiVersion: rabbitmq.com/v1beta1
kind: TopicPermission
metadata:
  name: subscription-register.matching
spec:
  userReference: {name: subscription-register}
  permissions: {exchange: zorgbus.matching, write: '^(answers|changes|fhir-requests)$', read: '^(questions|changes-wanted\.subscription-register|fhir-replies)$'}
---
apiVersion: rabbitmq.com/v1beta1
kind: TopicPermission
metadata:
  name: subscription-register.handlers
spec:
  userReference: {name: subscription-register}
  permissions: {exchange: zorgbus.handlers, write: '^$', read: '^subscription-register$'}
---
apiVersion: rabbitmq.com/v1beta1
kind: User
metadata:
  name: signal-handler
spec:
  importCredentialsSecret: {name: signal-handler-broker}
---
apiVersion: rabbitmq.com/v1beta1
kind: Permission
metadata:
  name: signal-handler
spec:
  userReference: {name: signal-handler}
  permissions:
    configure: '^zorgbus\.((signal-handler\.(answers|changes|fhir-requests)|handler\.signal-handler)(\.dead)?|handlers|matching|dead)$'
    write: '^zorgbus\.((signal-handler\.(answers|changes|fhir-requests)|handler\.signal-handler)(\.dead)?|events|matching)$'
    read: '^zorgbus\.((signal-handler\.(answers|changes|fhir-requests)|handler\.signal-handler)(\.dead)?|handlers|matching|dead)$'
---
apiVersion: rabbitmq.com/v1beta1
kind: TopicPermission
metadata:
  name: signal-handler.events
spec:
  userReference: {name: signal-handler}
  permissions: {exchange: zorgbus.events, write: '^nl\.zorgbus\.receiver-(failing|recovered)\.v1$', read: '^$'}
---
apiVersion: rabbitmq.com/v1beta1
kind: TopicPermission
metadata:
  name: signal-handler.matching
spec:
  userReference: {name: signal-handler}
  permissions: {exchange: zorgbus.matching, write: '^(questions|changes-wanted\..+|fhir-replies)$', read: '^(answers|changes|fhir-requests)$'}
---
apiVersion: rabbitmq.com/v1beta1
kind: TopicPermission
metadata:
  name: signal-handler.handlers
spec:
  userReference: {name: signal-handler}
  permissions: {exchange: zorgbus.handlers, write: '^$', read: '^signal-handler$'}
---
apiVersion: rabbitmq.com/v1beta1
kind: User
metadata:
  name: price-sync
spec:
  importCredentialsSecret: {name: price-sync-broker}
---
apiVersion: rabbitmq.com/v1beta1
kind: Permission
metadata:
  name: price-sync
spec:
  userReference: {name: price-sync}
  permissions:
    configure: '^zorgbus\.(price-sync(\..+)?|dead)$'
    write: '^zorgbus\.(price-sync(\..+)?|events)$'
    read: '^zorgbus\.(price-sync(\..+)?|dead)$'
---
apiVersion: rabbitmq.com/v1beta1
kind: TopicPermission
metadata:
  name: price-sync.events
spec:
  userReference: {name: price-sync}
  permissions: {exchange: zorgbus.events, write: '^nl\.zorgbus\.(release-imported|prices-changed|price-sync-failed)\.v1$', read: '^$'}
---
apiVersion: rabbitmq.com/v1beta1
kind: User
metadata:
  name: bsn-fill
spec:
  importCredentialsSecret: {name: bsn-fill-broker}
---
apiVersion: rabbitmq.com/v1beta1
kind: Permission
metadata:
  name: bsn-fill
spec:
  userReference: {name: bsn-fill}
  permissions:
    configure: '^zorgbus\.(bsn-fill(\..+)?|dead)$'
    write: '^zorgbus\.(bsn-fill(\..+)?|events)$'
    read: '^zorgbus\.(bsn-fill(\..+)?|dead)$'
---
apiVersion: rabbitmq.com/v1beta1
kind: TopicPermission
metadata:
  name: bsn-fill.events
spec:
  userReference: {name: bsn-fill}
  permissions: {exchange: zorgbus.events, write: '^nl\.zorgbus\.(fill-finished|fill-review-needed)\.v1$', read: '^$'}
---
apiVersion: rabbitmq.com/v1beta1
kind: User
metadata:
  name: accountability
spec:
  importCredentialsSecret: {name: accountability-broker}
---
apiVersion: rabbitmq.com/v1beta1
kind: Permission
metadata:
  name: accountability
spec:
  userReference: {name: accountability}
  permissions:
    configure: '^zorgbus\.(accountability(\..+)?|dead)$'
    write: '^zorgbus\.(accountability(\..+)?|events)$'
    read: '^zorgbus\.(accountability(\..+)?|dead)$'
---
apiVersion: rabbitmq.com/v1beta1
kind: TopicPermission
metadata:
  name: accountability.events
spec:
  userReference: {name: accountability}
  permissions: {exchange: zorgbus.events, write: '^nl\.zorgbus\.(report-(accepted|rejected|overdue))\.v1$', read: '^$'}
---
# This user and its permission are for another system that publishes events. Copy both for each such system.
apiVersion: rabbitmq.com/v1beta1
kind: User
metadata:
  name: publisher
spec:
  importCredentialsSecret: {name: publisher-broker}
---
apiVersion: rabbitmq.com/v1beta1
kind: Permission
metadata:
  name: publisher
spec:
  userReference: {name: publisher}
  permissions:
    configure: '^$'
    write: '^zorgbus\.events$'
    read: '^$'
